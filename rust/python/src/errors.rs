//! Bad input, as `sidestep.InputError`.

use pyo3::PyErr;
use sidestep_logic::Error;

pyo3::import_exception!(sidestep.common.errors, InputError);

/// The characters that are shown on each side of a syntax error.
const CONTEXT: usize = 40;

/// A syntax error comes with the text round it, and a mark under its column.
pub fn refusal(text: &str, error: &Error) -> PyErr {
    let &Error::Syntax { column, .. } = error else {
        return InputError::new_err(format!("the formula is {error}"));
    };
    let before = (column - 1).min(CONTEXT);
    let shown = text.chars().skip(column - 1 - before).take(before + CONTEXT);
    let shown: String = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
    InputError::new_err(format!("{error}\n  {shown}\n  {:before$}^", ""))
}
