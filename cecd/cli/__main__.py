from cecd.cli.main import main

main()
