//! Text files as people save them, read into typed values with errors that name the place.
