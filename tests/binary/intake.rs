//! Reading files, through the program.
