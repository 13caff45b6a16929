"""Small helpers that every floor uses. They import nothing else of ours."""
