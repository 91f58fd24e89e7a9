//! The methods of public types that draw on several layers, each type's in one file.

mod open;
mod snapshot;
