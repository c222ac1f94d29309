//! Characters that only look like the ones that were meant.

/// What a character is, and what to type in its place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lookalike {
    pub name: &'static str,
    pub plain: &'static str,
}

impl Lookalike {
    pub fn of(c: char) -> Option<Lookalike> {
        let (name, plain) = match c {
            '\u{A0}' | '\u{202F}' | '\u{2007}' => ("non-breaking space", " "),
            _ if c.is_whitespace() && !c.is_ascii() => ("typographic space", " "),
            _ if is_invisible(c) => ("invisible character", ""),
            _ if is_curly_quote(c) => ("curly quote", "\""),
            '−' => ("Unicode minus sign", "-"),
            '–' => ("en dash", "-"),
            '—' => ("em dash", "-"),
            '‐' | '‑' | '‒' => ("Unicode hyphen", "-"),
            '×' | '∗' => ("multiplication sign", "*"),
            '∼' | '˜' => ("typeset tilde", "~"),
            'ˆ' => ("typeset circumflex", "^"),
            '∣' => ("typeset bar", "|"),
            '÷' => ("division sign", "/"),
            '≤' => ("less-or-equal sign", "<="),
            '≥' => ("greater-or-equal sign", ">="),
            '≠' => ("not-equal sign", "!="),
            '→' => ("arrow", "->"),
            '⇒' => ("arrow", "=>"),
            '←' => ("arrow", "<-"),
            '；' => ("full-width semicolon", ";"),
            '，' => ("full-width comma", ","),
            '（' => ("full-width bracket", "("),
            '）' => ("full-width bracket", ")"),
            _ => return None,
        };
        Some(Lookalike { name, plain })
    }

    pub fn cure(self) -> String {
        match self.plain {
            "" => "delete it".to_owned(),
            " " => "type an ordinary space instead".to_owned(),
            plain => format!("type `{plain}` instead"),
        }
    }
}

pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{AD}' | '\u{FEFF}')
}

pub fn is_curly_quote(c: char) -> bool {
    matches!(c, '“' | '”' | '„' | '«' | '»' | '″' | '‘' | '’')
}

/// ``the en dash `–` (U+2013)``. A character that cannot be seen, or that a terminal would act on, is not shown.
pub fn describe_character(c: char) -> String {
    let other = if c.is_control() { "control character" } else { "character" };
    let name = Lookalike::of(c).map_or(if c == '\'' { "single quote" } else { other }, |it| it.name);
    let is_visible = c.is_ascii_graphic() || c.escape_debug().len() == 1 && !c.is_whitespace();
    let shown = if is_visible { format!(" `{c}`") } else { String::new() };
    format!("the {name}{shown} (U+{:04X})", u32::from(c))
}

/// A whole message about a character that nobody means to type outside a string; `None` for any other.
pub fn describe_pasted(c: char) -> Option<String> {
    let is_stray_control = c.is_control() && !c.is_whitespace();
    let cure = Lookalike::of(c).map(Lookalike::cure).or_else(|| is_stray_control.then(|| "delete it".to_owned()))?;
    Some(format!("{} cannot be used here; {cure}", describe_character(c)))
}
