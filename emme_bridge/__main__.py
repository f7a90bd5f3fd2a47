from emme_bridge.cli.app import main

main()
