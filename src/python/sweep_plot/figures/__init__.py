"""The figures, as plates without a width. `catalogue` lists them."""
