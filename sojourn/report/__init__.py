"""Results for people: plots, HTML pages and Markdown tables."""
