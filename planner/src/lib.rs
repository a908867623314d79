//! Routes, schedules, gate lists and the verifier.
