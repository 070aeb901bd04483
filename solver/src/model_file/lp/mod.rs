//! CPLEX's LP format, with the additions of the programs that write it.

mod parser;
mod section;
mod tokens;

pub(super) use parser::read;
