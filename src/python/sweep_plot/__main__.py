import sys

from sweep_plot.cli import main

sys.exit(main())
