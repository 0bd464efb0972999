"""From a user's file or frame to a table of estimates. Its public name is `longmc.estimate`."""
