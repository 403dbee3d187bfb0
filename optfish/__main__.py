import sys

from optfish.cli.main import main

sys.exit(main())
