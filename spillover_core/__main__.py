from spillover_core.cli import main

main()
