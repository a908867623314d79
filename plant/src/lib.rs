//! Plant files to the planner's model and back.
