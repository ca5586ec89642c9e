//! What can go wrong.

/// Why a specification got no verdict.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// It cannot be read.
    #[error("line {line}, column {column}: {problem}")]
    Syntax {
        /// Counted from 1.
        line: usize,
        /// Counted in characters, from 1.
        column: usize,
        /// What is wrong there.
        problem: String,
    },
    /// It is past the limit of nodes.
    #[error("it needs too many BDD nodes")]
    Nodes,
    /// It is past the limit of time.
    #[error("it needs too much time")]
    Time,
}

/// An error at a byte of a line.
pub(super) fn place(line: usize, text: &str, byte: usize, problem: String) -> Error {
    Error::Syntax { line, column: text[..byte].chars().count() + 1, problem }
}
