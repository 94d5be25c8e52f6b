//! The Code's corners, and editions that were made before a rule was corrected.
