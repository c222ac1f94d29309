//! Keeps from tower-lsp the messages that it cannot read, since the first of those would end the server.

use std::io;

use serde::de::IgnoredAny;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};

/// Passes messages on until the input ends.
pub(crate) async fn relay(input: impl AsyncRead + Unpin, output: &mut (impl AsyncWrite + Unpin)) -> io::Result<()> {
    let (mut input, mut line, mut length) = (BufReader::new(input), String::new(), 0);
    while input.read_line(&mut line).await? > 0 {
        match line.split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse().map_err(io::Error::other)?;
            }
            Some(_) => {}
            None => {
                let mut body = Vec::new();
                (&mut input).take(std::mem::take(&mut length)).read_to_end(&mut body).await?;
                replace_lone_surrogates(&mut body);
                if str::from_utf8(&body).is_ok_and(|text| serde_json::from_str::<IgnoredAny>(text).is_ok()) {
                    output.write_all(format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes()).await?;
                    output.write_all(&body).await?;
                }
            }
        }
        line.clear();
    }
    Ok(())
}

/// An editor sends half an emoji as `\ud83d`. The replacement character is one UTF-16 unit too, so positions stay right.
fn replace_lone_surrogates(json: &mut [u8]) {
    const ESCAPE: usize = br"\u0000".len();
    let unit_at = |json: &[u8], at: usize| {
        let digits = json.get(at..at + ESCAPE)?.strip_prefix(br"\u")?;
        u16::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()
    };
    let mut at = 0;
    while let Some(distance) = json.get(at..).and_then(|rest| rest.iter().position(|&byte| byte == b'\\')) {
        at += distance;
        match (unit_at(json, at), unit_at(json, at + ESCAPE)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => at += ESCAPE,
            (Some(0xD800..=0xDFFF), _) => json[at..at + ESCAPE].copy_from_slice(br"\ufffd"),
            _ => {}
        }
        at += 2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn what_cannot_be_read_is_mended_or_left_out() {
        let frames = |bodies: &[&str]| -> String {
            bodies.iter().map(|body| format!("Content-Length: {}\r\n\r\n{body}", body.len())).collect()
        };
        let (input, mut output) = (frames(&["{oops", r#""\ud83d \ud83d\ude00 \ude00 \\ud83d""#, "1"]), Vec::new());
        relay(input.as_bytes(), &mut output).await.unwrap();
        assert_eq!(String::from_utf8(output).unwrap(), frames(&[r#""\ufffd \ud83d\ude00 \ufffd \\ud83d""#, "1"]));
    }
}
