"""A pymodbus server for the tests. Prints its port, and ends when its standard input closes."""
import asyncio
import json
import logging
import sys

from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext, ModbusSparseDataBlock
from pymodbus.framer.ascii_framer import ModbusAsciiFramer
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.framer.socket_framer import ModbusSocketFramer
from pymodbus.server.async_io import ModbusTcpServer


def block(station, table):
    values = dict.fromkeys(range(station.get("size", 1000)), 0)
    for start, run in station.get(table, {}).items():
        values.update(enumerate(run, int(start)))
    for address in station.get("forbidden", []):
        name, number = address.split(":")
        if name == table:
            del values[int(number)]
    return ModbusSparseDataBlock(values)


async def main(settings):
    stations = {
        int(number): ModbusSlaveContext(
            co=block(station, "coil"),
            di=block(station, "di"),
            hr=block(station, "hr"),
            ir=block(station, "ir"),
            zero_mode=True,
        )
        for number, station in settings["stations"].items()
    }
    server = ModbusTcpServer(
        ModbusServerContext(stations, single=False),
        framer={"rtu": ModbusRtuFramer, "ascii": ModbusAsciiFramer, "tcp": ModbusSocketFramer}[settings["framer"]],
        address=("127.0.0.1", settings["port"]),
        allow_reuse_address=True,
        ignore_missing_slaves=True,
    )
    serving = asyncio.create_task(server.serve_forever())
    await server.serving
    print(server.server.sockets[0].getsockname()[1], flush=True)
    await asyncio.get_running_loop().run_in_executor(None, sys.stdin.read)
    serving.cancel()


logging.disable(logging.CRITICAL)
asyncio.run(main(json.loads(sys.argv[1])))
