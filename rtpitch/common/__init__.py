"""Small helpers that every part uses. They import nothing else of ours."""
