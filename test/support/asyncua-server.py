"""An OPC UA server on loopback for the tests and the benchmark; see asyncua.ts."""
import asyncio
import json
import logging
import sys
from datetime import datetime, timezone

from asyncua import Server, ua, uamethod
from asyncua.crypto.permission_rules import User, UserRole

logging.disable(logging.CRITICAL)
options = json.loads(sys.argv[1])
Type = ua.VariantType


class Users:
    def get_user(self, iserver, username=None, password=None, certificate=None):
        wanted = options.get("login")
        return User(role=UserRole.User) if not wanted or [username, password] == wanted else None


async def main():
    server = Server(user_manager=Users())
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{options['port']}/")
    await server.set_application_uri("urn:test:server")
    if "certificate" in options:
        await server.load_certificate(options["certificate"])
        await server.load_private_key(options["key"])
        policies = ua.SecurityPolicyType
        server.set_security_policy([policies.Basic256Sha256_SignAndEncrypt, policies.Basic256Sha256_Sign])
    else:
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    ns = await server.register_namespace("urn:test:plant")
    pump = await server.nodes.objects.add_object(ua.NodeId("Pump", ns), "Pump")
    nodes = {}

    async def add(name, value, kind, writable=False):
        nodes[name] = await pump.add_variable(ua.NodeId(name, ns), name, value, kind)
        await nodes[name].set_writable(writable)

    await add("Flow", 23.1, Type.Float)
    await add("Running", False, Type.Boolean, True)
    await add("Speed", 100, Type.Int16, True)
    await add("Total", -(2**53) - 1, Type.Int64, True)
    await add("Name", "一号泵", Type.String, True)
    await add("Curve", [1.0, 2.0], Type.Double)
    await add("Starts", 0, Type.UInt32)

    @uamethod
    async def start(parent, speed):
        if speed > 3000:
            return ua.StatusCode(ua.StatusCodes.BadOutOfRange)
        await nodes["Starts"].write_value(await nodes["Starts"].read_value() + 1, Type.UInt32)
        await nodes["Speed"].write_value(speed, Type.Int16)
        await nodes["Running"].write_value(True)

    @uamethod
    async def put(parent, flow, status, time):
        at = datetime.fromisoformat(time) if time else datetime.now(timezone.utc)
        code = ua.StatusCode(getattr(ua.StatusCodes, status))
        await server.write_attribute_value(nodes["Flow"].nodeid, ua.DataValue(ua.Variant(flow, Type.Float), code, at))

    await pump.add_method(ua.NodeId("Start", ns), "Start", start, [Type.Int16], [])
    await pump.add_method(ua.NodeId("Put", ns), "Put", put, [Type.Float, Type.String, Type.String], [])

    # In folders of a hundred, since adding a node takes longer the more siblings it has.
    changing = []
    for index in range(options.get("changing", 0)):
        if index % 100 == 0:
            folder = await server.nodes.objects.add_folder(ns, f"f{index}")
        changing.append((await folder.add_variable(ua.NodeId(100_000 + index, ns), f"v{index}", 0.0)).nodeid)

    async with server:
        print(server.bserver.port, flush=True)
        clock = asyncio.get_running_loop()
        tick, due = 0, clock.time()
        while True:
            tick, due = tick + 1, due + 1
            await asyncio.sleep(max(0, due - clock.time()))
            value = ua.DataValue(ua.Variant(float(tick), Type.Double), SourceTimestamp=datetime.now(timezone.utc))
            for node in changing:
                await server.write_attribute_value(node, value)


asyncio.run(main())
