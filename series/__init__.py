"""From a user's file or frame to a table of estimates.

`api.estimate` is `longmc.estimate`, and shows the steps: `request` checks what is asked for,
`reading` finds the series, `preparing` transforms them, and `estimating` fits them and returns
`rows`. The command also uses `printing`, `saving` and `plots`.
"""
