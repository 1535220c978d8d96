from taglage.cli import main

main()
