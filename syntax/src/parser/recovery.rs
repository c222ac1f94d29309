//! Reporting a mistake once, finding the way back after it, and giving up at a limit.
//!
//! Nothing here moves past the start of an item, so a broken item never harms the next.

use super::{Mark, Parser, habits};
use crate::SyntaxKind::{self, *};
use crate::{SyntaxError, SyntaxErrorKind, limits};

/// The shape of a list with commas.
pub(super) struct List<'a> {
    pub(super) close: SyntaxKind,
    pub(super) what: &'a str,
    pub(super) at_element: fn(&Parser<'_>) -> bool,
}

impl Parser<'_> {
    /// Whether an item starts here, as opposed to its keyword being misused as a name or starting a function type.
    pub(super) fn at_item(&self) -> bool {
        self.current.is_item_keyword() && {
            let next = self.nth(1);
            let is_unindented = self.text[..usize::from(self.range().start())].ends_with(['\n', '\r']);
            next == Ident || is_unindented && (next == LBrace || next == Eof || next.is_reserved())
        }
    }

    pub(super) fn at_item_end(&self) -> bool {
        self.current == Eof || self.at_item()
    }

    /// Reports a mistake that leaves the parser unsure of where it is.
    pub(super) fn error(&mut self, error: SyntaxError) {
        if !self.item.recovering {
            self.report(error);
        }
        self.item.recovering = true;
    }

    /// Reports a mistake after which the parser knows how to go on.
    pub(super) fn report(&mut self, error: SyntaxError) {
        if !self.item.over_limit {
            self.errors.push(error);
        }
        self.item.broken = true;
    }

    /// An error on the current token, or on the previous one if that ends the line where something is missing.
    pub(super) fn expectation(&self, what: &str) -> SyntaxError {
        if self.current == Unknown {
            return self.unexpected(what);
        }
        if self.at_item_end() || self.at_line_start() {
            return SyntaxError::new(self.previous.range, format!("expected {what} after this"));
        }
        self.unexpected(what)
    }

    /// An error on the current token.
    pub(super) fn unexpected(&self, what: &str) -> SyntaxError {
        let text = self.current_text();
        let found = match (self.current, text.chars().next()) {
            (Unknown, Some(c)) => toplet_literal::describe_character(c),
            (String, _) => "a string".to_owned(),
            _ => format!("`{}`", text.chars().take(40).collect::<std::string::String>()),
        };
        let error = SyntaxError::new(self.range(), format!("expected {what}, but found {found}"));
        habits::explain_token(self, error)
    }

    pub(super) fn expected(&mut self, what: &str) {
        if !self.item.recovering {
            self.error(self.expectation(what));
        }
    }

    pub(super) fn expect(&mut self, kind: SyntaxKind) -> bool {
        let found = self.eat(kind);
        if !found {
            self.missing(kind);
        }
        found
    }

    pub(super) fn missing(&mut self, kind: SyntaxKind) {
        // An earlier mistake may have used up the brace, and a comment that is never closed may hide it.
        let in_open_comment = || {
            self.current == Eof
                && self.tokens.last().is_some_and(|it| it.kind == BlockComment)
                && !self.text.ends_with("*/")
        };
        if self.item.recovering || kind == RBrace && self.item.broken || in_open_comment() {
            return;
        }
        if let Some(error) = habits::recognize(self) {
            return self.error(error);
        }
        let error = self.expectation(&format!("`{}`", kind.text()));
        let surely_left_out = match kind {
            Semicolon => error.range == self.previous.range || self.at(RBrace) || self.at(LetKw),
            RParen | RBracket => self.at(Semicolon) || self.at(RBrace),
            _ => kind == Comma,
        };
        let end = self.previous.range.end();
        self.error(match kind {
            RBrace if self.at_item_end() => error.help("a `{` above has no `}` to match it"),
            _ if surely_left_out && error.fix.is_none() => error.insert(end, kind.text()),
            _ => error,
        });
    }

    /// Takes `wrong` in place of `right`, if that is what stands here.
    pub(super) fn eat_instead(&mut self, wrong: SyntaxKind, right: SyntaxKind) -> bool {
        let found = self.at(wrong);
        if found {
            self.error(self.unexpected(&format!("`{}`", right.text())).replace_with(right.text()));
            self.bump_as(right);
        }
        found
    }

    pub(super) fn reserved_word_as_name(&mut self) {
        let word = self.current_text();
        if !self.item.reserved_names.contains(&word) {
            self.item.reserved_names.push(word);
            let error = SyntaxError::new(self.range(), format!("`{word}` is a reserved word, so it cannot be a name"));
            self.error(error.help(format!("choose another name, such as `my_{word}`")));
        }
    }

    /// Puts tokens into an error node until `stop` holds outside any bracket that they open, or the item ends.
    pub(super) fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        if !self.at_item_end() && !stop(self) {
            self.skip_some(stop);
        }
    }

    /// Like `skip_until`, but takes at least the current token.
    pub(super) fn skip_some(&mut self, stop: impl Fn(&Self) -> bool) {
        let start = self.start();
        let (mut braces, mut brackets) = (0usize, 0usize);
        loop {
            match self.current {
                LBrace => braces += 1,
                RBrace => braces = braces.saturating_sub(1),
                LParen | LBracket => brackets += 1,
                RParen | RBracket => brackets = brackets.saturating_sub(1),
                _ => {}
            }
            self.bump();
            let outside = braces == 0 && (brackets == 0 || matches!(self.current, Semicolon | RBrace));
            if self.at_item_end() || outside && stop(self) {
                break;
            }
        }
        self.finish(start, Error);
    }

    /// Parses elements up to and including the closing bracket. `element` says whether its comma may be left out.
    pub(super) fn list(&mut self, list: List<'_>, mut element: impl FnMut(&mut Self) -> bool) {
        let in_braces = list.close == RBrace;
        let at_end = |p: &Self| {
            p.at(list.close)
                || p.at(RBrace)
                || p.at_item_end()
                || !in_braces && matches!(p.current, Semicolon | RParen | RBracket | LetKw | AssertKw | FatArrow)
                || !in_braces && p.at(LBrace) && !(list.at_element)(p)
                || list.close == Gt && matches!(p.current, Eq | ValueArrow | Lt | LParen) && !(list.at_element)(p)
        };
        while !at_end(self) {
            if !(list.at_element)(self) {
                self.error(self.unexpected(list.what));
                self.skip_some(|p| at_end(p) || p.at(Comma) || p.previous.kind == Comma || p.at_line_start());
                self.eat(Comma);
                continue;
            }
            let comma_is_optional = element(self);
            if self.eat(Comma) || in_braces && self.eat_instead(Semicolon, Comma) {
                self.item.recovering &= !(in_braces && self.at_line_start());
            } else if !comma_is_optional && !at_end(self) {
                if !in_braces && (self.at_line_start() || self.at(LBrace)) {
                    break;
                } else if (list.at_element)(self) {
                    self.missing(Comma);
                } else {
                    self.error(self.unexpected(&format!("`,` or `{}`", list.close.text())));
                }
            }
        }
        self.expect(list.close);
    }

    /// Parses something that may contain its own kind, unless that would nest too deeply.
    pub(super) fn nested<T: Default>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        if self.item.nesting > limits::NESTING {
            let message = format!("this is nested more than {} levels deep", limits::NESTING);
            self.give_up(message, "move the inner part into a function of its own");
            return T::default();
        }
        self.item.nesting += 1;
        let result = self.link(None, parse);
        self.item.nesting -= 1;
        result
    }

    /// Parses the next link of a chain, unless the tree would get too deep. `chain` holds the links so far.
    pub(super) fn link<T: Default>(&mut self, chain: Option<Mark>, parse: impl FnOnce(&mut Self) -> T) -> T {
        if self.item.depth + chain.map_or(0, |chain| self.builder.depth_at(chain)) > limits::DEPTH {
            let message = format!("this chain has more than {} parts", limits::DEPTH);
            self.give_up(message, "split it up, and name the parts with `let` or `fn`");
            return T::default();
        }
        self.item.depth += 1;
        let result = parse(self);
        self.item.depth -= 1;
        result
    }

    /// Reports a limit and skips the rest of the item, which ends every construct that is open.
    pub(super) fn give_up(&mut self, message: std::string::String, help: &str) {
        let range = if self.at_item_end() { self.previous.range } else { self.range() };
        self.report(SyntaxError { kind: SyntaxErrorKind::Limit, ..SyntaxError::new(range, message).help(help) });
        self.item.over_limit = true;
        self.item.recovering = true;
        self.skip_until(|_| false);
    }
}
