//! Recursive descent. This file moves over the tokens, `recovery` deals with mistakes, and the others hold the grammar.

mod builder;
mod exprs;
mod habits;
mod items;
mod loops;
mod patterns;
mod recovery;
mod rules;
mod stmts;
mod types;

use builder::{Builder, Mark};
use text_size::{TextRange, TextSize};

use crate::SyntaxKind::{self, *};
use crate::lexer::{self, Token};
use crate::{Parse, SyntaxError};

pub(crate) fn parse_file(text: &str) -> Parse {
    Parser::new(text).run(items::file)
}

/// Parses a text that starts with `{`. The root's first child is the block.
pub(crate) fn parse_block(text: &str) -> Parse {
    Parser::new(text).run(|p| {
        stmts::block(p);
        p.skip_until(|_| false);
    })
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    /// The index of the next token that is not trivia.
    position: usize,
    /// The kind of that token.
    current: SyntaxKind,
    /// The index of the first token that is not in the tree yet. Trivia waits until it is known where it belongs.
    emitted: usize,
    previous: Token,
    builder: Builder<'a>,
    errors: Vec<SyntaxError>,
    item: ItemState<'a>,
}

/// All that the parser remembers while it is in one item. Nothing carries over to the next, which `reparse` relies on.
#[derive(Default)]
struct ItemState<'a> {
    nesting: usize,
    /// `nesting` plus the chain links that are still open.
    depth: usize,
    /// Whether a comma here could separate two expressions. If not, `2,5` has a decimal comma.
    in_list: bool,
    in_rule: bool,
    broken: bool,
    /// Set from an error until the next clear start of something, to keep quiet about its consequences.
    recovering: bool,
    over_limit: bool,
    reserved_names: Vec<&'a str>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Self {
        let (tokens, errors) = lexer::tokenize(text);
        let previous = Token { kind: Eof, range: TextRange::default() };
        let (builder, item) = (Builder::new(), ItemState::default());
        let mut parser = Self { text, tokens, position: 0, current: Eof, emitted: 0, previous, builder, errors, item };
        parser.pass_trivia();
        parser
    }

    fn run(mut self, grammar: fn(&mut Self)) -> Parse {
        grammar(&mut self);
        self.emit_until(self.tokens.len());
        self.errors.sort_by_key(|error| error.range.start());
        Parse { green: self.builder.finish(), errors: self.errors }
    }

    fn pass_trivia(&mut self) {
        while self.tokens.get(self.position).is_some_and(|token| token.kind.is_trivia()) {
            self.position += 1;
        }
        self.current = self.tokens.get(self.position).map_or(Eof, |token| token.kind);
    }

    #[inline]
    fn emit_until(&mut self, end: usize) {
        for token in &self.tokens[self.emitted..end] {
            self.builder.token(token.kind, &self.text[token.range]);
        }
        self.emitted = end;
    }

    fn nth_token(&self, n: usize) -> Token {
        let token = self.tokens[self.position..].iter().filter(|token| !token.kind.is_trivia()).nth(n);
        token.copied().unwrap_or(Token { kind: Eof, range: TextRange::empty(TextSize::of(self.text)) })
    }

    fn nth(&self, n: usize) -> SyntaxKind {
        self.nth_token(n).kind
    }

    fn range(&self) -> TextRange {
        self.nth_token(0).range
    }

    fn current_text(&self) -> &'a str {
        &self.text[self.range()]
    }

    /// The current kind, or that of the operator which it forms with the token that touches it.
    fn operator(&self) -> SyntaxKind {
        match (self.current, self.tokens.get(self.position + 1).map(|token| token.kind)) {
            (Gt, Some(Gt)) => Shr,
            (Gt, Some(Eq)) => Ge,
            (Pipe, Some(Pipe)) => Pipe2,
            (kind, _) => kind,
        }
    }

    /// Also understands contextual keywords and joined operators.
    #[inline]
    fn at(&self, kind: SyntaxKind) -> bool {
        self.current == kind
            || match kind {
                Shr | Ge | Pipe2 => self.operator() == kind,
                StableArrow => {
                    self.current == Lt && self.tokens.get(self.position + 1).is_some_and(|it| it.kind == Minus)
                }
                _ => self.current == Ident && kind.is_keyword() && lexer::as_seen(self.current_text()) == kind.text(),
            }
    }

    fn at_line_start(&self) -> bool {
        self.text[TextRange::new(self.previous.range.end(), self.range().start())].contains(['\n', '\r'])
    }

    fn bump(&mut self) {
        self.bump_as(self.current);
    }

    fn bump_as(&mut self, kind: SyntaxKind) {
        self.emit_until(self.position);
        let joined = matches!(kind, Shr | Ge | Pipe2 | StableArrow) && kind != self.current;
        let last = self.position + usize::from(joined);
        let range = self.tokens[self.position].range.cover(self.tokens[last].range);
        self.builder.token(kind, &self.text[range]);
        self.previous = Token { kind, range };
        (self.position, self.emitted) = (last + 1, last + 1);
        self.pass_trivia();
    }

    fn eat(&mut self, kind: SyntaxKind) -> bool {
        let found = self.at(kind);
        if found {
            self.bump_as(kind);
        }
        found
    }

    /// Starts a node at the current token. Trivia before that token stays outside.
    fn start(&mut self) -> Mark {
        self.emit_until(self.position);
        self.builder.mark()
    }

    /// Starts a node at the `///` comments before the current token.
    fn start_with_docs(&mut self) -> Mark {
        let docs = (self.emitted..self.position).find(|&index| self.tokens[index].kind == DocComment);
        self.emit_until(docs.unwrap_or(self.position));
        self.builder.mark()
    }

    fn finish(&mut self, start: Mark, kind: SyntaxKind) {
        self.builder.node(start, kind);
    }

    /// Makes a node of the current token and of what `rest` parses after it.
    fn node(&mut self, kind: SyntaxKind, rest: impl FnOnce(&mut Self)) {
        let start = self.start();
        self.bump();
        rest(self);
        self.finish(start, kind);
    }

    /// If the current token is `first`, makes a node of it and of what `rest` parses after it.
    fn node_if(&mut self, first: SyntaxKind, kind: SyntaxKind, rest: impl FnOnce(&mut Self)) -> bool {
        let found = self.at(first);
        if found {
            let start = self.start();
            self.bump_as(first);
            rest(self);
            self.finish(start, kind);
        }
        found
    }

    fn in_list<T>(&mut self, in_list: bool, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.item.in_list, in_list);
        let result = parse(self);
        self.item.in_list = outer;
        result
    }

    /// Whether the current token is a name, or a reserved word that is being used as one.
    fn at_name(&self) -> bool {
        self.current == Ident
            || self.current.is_reserved()
                && !self.at_item()
                && (self.current.is_item_keyword() || !self.at_line_start())
                && self.current != IfKw
    }

    /// Parses one word into a `Name` or a `NameRef`.
    fn word(&mut self, kind: SyntaxKind, what: &str) {
        if !self.at_name() {
            return self.expected(what);
        }
        if self.current != Ident {
            self.reserved_word_as_name();
        }
        let start = self.start();
        self.bump_as(Ident);
        self.finish(start, kind);
    }

    fn path(&mut self, what: &str) {
        self.path_of_at_most(2, what);
    }

    fn path_of_at_most(&mut self, mut segments: usize, what: &str) {
        if !self.at_name() {
            return self.expected(what);
        }
        let start = self.start();
        self.word(NameRef, what);
        while self.current == Colon2 {
            segments = segments.saturating_sub(1);
            if segments == 0 {
                self.error(SyntaxError::new(
                    self.range(),
                    "a name has at most one module before it, the last of its `use`",
                ));
            }
            self.bump();
            self.word(NameRef, "a name after `::`");
        }
        self.finish(start, Path);
    }
}
