"""The playground: a static site that runs frugalc in the browser, under Pyodide.

`site.py` puts the site together from `web/`. In the browser, `web/worker.js` hands each request of the page to
`service.py`.
"""
