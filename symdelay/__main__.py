from symdelay.cli import main

main()
