from cecd.daemon import main

raise SystemExit(main())
