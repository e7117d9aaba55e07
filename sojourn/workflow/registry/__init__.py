"""Where the papers are plugged into experiments. No other part of the library imports them."""
