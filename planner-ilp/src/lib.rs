//! Exact routing and scheduling on HiGHS.
