//! Tactus.
fn main(){}
