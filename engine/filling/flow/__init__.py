"""Flow-guided propagation, the first stage of a fill (after Huang et al. 2016 and Gao et al. 2020).

`reduced`, `alignment`, `estimation` and `links` find the optical flow round a hole and complete it inside, unless
`probe` sees only water. `confidence` measures where it can be trusted. `routes` follows it to the key frames that show
what is hidden, `invention` synthesises once what none shows, and `rendering` samples them.
"""
