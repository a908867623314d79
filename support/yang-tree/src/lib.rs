//! YANG schemas and data trees, their edits, and their XML and JSON encodings.

pub mod xml;
