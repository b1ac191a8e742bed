from graphresp.cli.main import main

main()
