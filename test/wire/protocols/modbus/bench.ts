import { ModbusDevice } from '../../../../core/simulators/modbus/device.ts';
import { asciiResponder, rtuResponder, tcpResponder } from '../../../../core/simulators/modbus/responders.ts';
import { modbusAscii, modbusRtu, modbusTcp } from '../../../../core/wire/protocols/modbus/index.ts';
import { driverBench, tampered } from '../../../support/driver-bench.ts';

export const TCP = { name: 'TCP', protocol: modbusTcp, respond: tcpResponder };
export const RTU = { name: 'RTU', protocol: modbusRtu, respond: rtuResponder };
export const ASCII = { name: 'ASCII', protocol: modbusAscii, respond: asciiResponder };

/** The driver against one simulated station, whose replies `change` may spoil. */
export function modbusBench({ protocol, respond }, { settings = {}, change = (reply) => [reply], fillers = [] } = {}) {
  const device = new ModbusDevice();
  const responder = tampered(respond(new Map([[settings.station ?? 1, device]])), change);
  return { ...driverBench(protocol, responder, settings, fillers), device, ...device.tables };
}
