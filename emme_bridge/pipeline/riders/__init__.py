"""What `auto` learns of riders who do not follow the model: their weights, and how far the routes may err."""
