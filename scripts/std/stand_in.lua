-- The world that `galpix join` runs for itself. Its user gets the same samples as the one on the server, so that head
-- and hand move at once.
world:set { attributes = { home = false } }
