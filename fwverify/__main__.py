from fwverify.cli import main

raise SystemExit(main())
