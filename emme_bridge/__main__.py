from emme_bridge.cli import main

main()
