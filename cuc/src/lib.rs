//! The centralized user configuration: stations on one side, a CNC on the other.
