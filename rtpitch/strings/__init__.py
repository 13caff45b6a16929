"""The analysis behind the Strings view: strum the open strings, and read each one's error."""
