"""What all figures are drawn with: type, colours, panels, ticks and maps of cells."""
