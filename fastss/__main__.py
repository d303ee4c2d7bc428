from fastss.cli import main

main()
