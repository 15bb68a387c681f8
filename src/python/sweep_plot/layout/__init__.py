"""Sets plates on sheets of a given width. It knows no figure in particular."""
