import sys

from lifegap._cli.main import main

sys.exit(main())
