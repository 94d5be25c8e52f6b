//! One cell's text to one value, in the forms that people and spreadsheets write.
//!
//! A parser gives the value, or a `Fault` that says what is wrong and how to mend it. It never
//! guesses between two readings. Flags and forms use the same parsers as files do.

pub mod numbers;
mod time_forms;
pub mod times;
pub mod values;
pub mod zones;
