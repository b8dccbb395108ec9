"""Both clients behind one blocking face, so that a test is written once."""

import asyncio
import inspect
import threading

import gridcommit as gc


class Awaited:
    """An `AsyncClient` on an event loop of its own."""

    def __init__(self, *arguments, **keywords):
        self._client = gc.AsyncClient(*arguments, **keywords)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def __repr__(self):
        return repr(self._client)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()
        self._wait(self._wind_down())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def __getattr__(self, name):
        def call(*arguments, **keywords):
            begun = getattr(self._client, name)(*arguments, **keywords)
            return self._items(begun) if inspect.isasyncgen(begun) else self._wait(begun)

        return call

    async def _wind_down(self):
        if others := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.wait(others, timeout=30)
        await self._loop.shutdown_asyncgens()

    def _wait(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    def _items(self, stream):
        async def following():
            return await anext(stream, None)

        while item := self._wait(following()):
            yield item


KINDS = (gc.Client, Awaited)
