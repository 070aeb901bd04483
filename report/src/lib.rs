//! Profiles, tables and pages from result records.
