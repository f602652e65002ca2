//! False and missed doubts, and reports that could mislead.
