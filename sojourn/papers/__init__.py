"""What only one paper needs. Papers never import each other, and only `workflow.registry` imports them."""
