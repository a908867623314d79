"""Prints whether the server at a URL gives a session to the identity with a name."""

import asyncio
import logging
import sys
from pathlib import Path

from session import client_of, status_of

URL, NAME, FOLDER = sys.argv[1:]
logging.disable(logging.CRITICAL)


async def visit():
    async with await client_of(URL, Path(FOLDER) / NAME):
        pass


print(asyncio.run(status_of(visit())))
