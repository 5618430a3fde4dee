from cecd.clients.cli.main import main

main()
