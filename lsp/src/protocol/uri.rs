//! One path for each file, however a client spells its URI.

use std::path::PathBuf;

use tower_lsp::lsp_types::Url;

/// The path under which the database knows a document. One that is not on disk gets a path that no file has.
pub(crate) fn to_path(uri: &Url) -> PathBuf {
    let on_disk = (uri.scheme() == "file").then(|| with_plain_drive(uri).to_file_path().ok()).flatten();
    on_disk.unwrap_or_else(|| PathBuf::from("<unsaved>").join(uri.as_str().replace(['/', '\\'], "%2F")))
}

/// VS Code writes `c%3A` where other editors write `C:`.
fn with_plain_drive(uri: &Url) -> Url {
    let mut plain = uri.clone();
    let (first, rest) = uri.path().trim_start_matches('/').split_once('/').unwrap_or_default();
    if let Some((letter, ":" | "%3A" | "%3a")) = first.split_at_checked(1) {
        plain.set_path(&format!("/{}:/{rest}", letter.to_ascii_uppercase()));
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(uri: &str) -> PathBuf {
        to_path(&Url::parse(uri).unwrap())
    }

    #[test]
    fn spellings_of_one_file_agree() {
        assert_eq!(path("file:///c%3A/My%20Work/caf%C3%A9.top"), path("file:///C:/My Work/café.top"));
        assert_eq!(path("file:///c:/a%2Bb.top"), path("file:///C%3a/a+b.top"));
        assert_ne!(path("file:///c:/a.top"), path("file:///d:/a.top"));
    }

    #[test]
    fn an_unsaved_document_is_not_the_file_of_its_name() {
        assert_ne!(path("untitled:/C:/a.top"), path("file:///C:/a.top"));
        assert_ne!(path("untitled:Untitled-1"), path("untitled:Untitled-2"));
    }
}
