//! Reads text token by token, for the parsers of formulas, missions and specifications.

use crate::Error;

const MAX_BYTES: usize = 1_000_000;
const MAX_NESTING: usize = 200;
const SYMBOLS: [&str; 8] = ["<->", "->", "&&", "||", "<=", ">=", "==", "!="];

#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    text: &'a str,
    rest: &'a str,
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(text: &'a str) -> Result<Self, Error> {
        Error::check_size(text.len(), MAX_BYTES, "bytes")?;
        Ok(Self { text, rest: text.trim_start_matches('\u{feff}').trim_start() })
    }

    pub(crate) fn check_depth(depth: usize) -> Result<(), Error> {
        Error::check_size(depth, MAX_NESTING, "levels of nesting")
    }

    /// The next token, which is empty at the end of the text.
    pub(crate) fn peek(&self) -> &'a str {
        let rest = self.rest;
        let length = match rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()) {
            0 => SYMBOLS
                .into_iter()
                .find(|symbol| self.sees(symbol))
                .map_or(rest.chars().next().map_or(0, char::len_utf8), str::len),
            length => length,
        };
        &rest[..length]
    }

    /// How many bytes are left.
    pub(crate) fn left(&self) -> usize {
        self.rest.len()
    }

    pub(crate) fn advance(&mut self) -> &'a str {
        self.take(self.peek().len())
    }

    /// Passes `token` if it is next.
    pub(crate) fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    /// Whether these characters are next, however they would be split into tokens.
    pub(crate) fn sees(&self, text: &str) -> bool {
        // Most differ at once, and that is quicker to see than to compare them whole.
        self.rest.as_bytes().first() == text.as_bytes().first() && self.rest.starts_with(text)
    }

    /// Passes them if they are.
    pub(crate) fn eat_text(&mut self, text: &str) -> bool {
        self.sees(text) && self.take(text.len()) == text
    }

    pub(crate) fn require(&mut self, token: &str, what: &str) -> Result<(), Error> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(what)) }
    }

    /// A word, or anything between double quotes. With `dotted`, words may be joined by dots.
    pub(crate) fn name(&mut self, dotted: bool, what: &str) -> Result<&'a str, Error> {
        if let Some(quoted) = self.rest.strip_prefix('"') {
            let end = Self { rest: "", ..*self };
            let length = quoted.find('"').ok_or_else(|| end.expected("a closing `\"`"))?;
            return Ok(&self.take(length + 2)[1..=length]);
        }
        let length = self.rest.find(|c| !(is_in_word(c) || (dotted && c == '.')));
        match self.rest[..length.unwrap_or(self.rest.len())].trim_end_matches('.') {
            name if name.starts_with(is_in_word) => Ok(self.take(name.len())),
            _ => Err(self.expected(what)),
        }
    }

    /// A finite number, if one is next.
    pub(crate) fn number(&mut self) -> Option<f64> {
        let mut previous = 'e';
        let ends = |c: char| {
            let sign = matches!(c, '+' | '-') && matches!(previous, 'e' | 'E');
            previous = c;
            !(sign || is_in_word(c) || c == '.')
        };
        let length = self.rest.find(ends).unwrap_or(self.rest.len());
        let number = self.rest[..length].parse().ok().filter(|n: &f64| n.is_finite())?;
        self.take(length);
        Some(number)
    }

    pub(crate) fn expected(&self, what: &str) -> Error {
        self.problem(match self.peek() {
            "" => format!("expected {what}, found the end"),
            token => format!("expected {what}, found `{token:.60}`"),
        })
    }

    pub(crate) fn problem(&self, problem: String) -> Error {
        let read = &self.text[..self.text.len() - self.rest.len()];
        Error::Syntax { column: read.chars().count() + 1, problem }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }
}
