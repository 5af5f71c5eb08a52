"""The site that `make docs` builds: the repository's Markdown, and pages generated from it."""
