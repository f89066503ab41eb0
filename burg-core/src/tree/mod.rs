//! The traits behind the derives: a user's own trees, and their tilers.
