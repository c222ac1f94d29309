//! What follows a backslash in a string.

use std::str::Chars;

/// For a message.
pub const ESCAPES: &str = r#"\n, \r, \t, \0, \", \u{1F600}, and \\ for a backslash"#;

/// Reads one escape from `chars`, which start after its backslash.
pub fn unescape(chars: &mut Chars<'_>) -> Option<char> {
    match chars.next()? {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        '0' => Some('\0'),
        c @ ('\\' | '"' | '\'') => Some(c),
        'u' => {
            let (digits, rest) = chars.as_str().strip_prefix('{')?.split_once('}')?;
            let c = char::from_u32(u32::from_str_radix(digits, 16).ok()?)?;
            *chars = rest.chars();
            Some(c)
        }
        _ => None,
    }
}
