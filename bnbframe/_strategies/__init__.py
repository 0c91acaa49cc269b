"""The ready bounders, branchers, selectors and incumbents."""
