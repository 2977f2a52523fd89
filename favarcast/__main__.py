from favarcast.cli import main

main()
