"""Results as documents, pages and files."""
