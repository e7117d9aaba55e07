"""Kuhn and Ojamaa (1989): words that differ in quantity. See docs/papers/kuhn.md."""
