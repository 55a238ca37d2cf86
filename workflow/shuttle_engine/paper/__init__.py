"""All that only the paper needs: its claims, the atlas, its figures and its page."""
