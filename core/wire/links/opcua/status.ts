import { msg } from '../../../base/messages.ts';

const UNTRUSTED = msg`the server does not trust this gateway's certificate; add it to the server's trusted clients`;
const LOGIN = msg`the server refused the user name or password`;
const SOURCE = msg`the server has lost contact with the source of the value`;
const ARGUMENTS = msg`the arguments are not those that the method takes`;

const MEANINGS: Readonly<Record<string, string>> = {
  BadNodeIdUnknown: msg`the server has no such node`,
  BadAttributeIdInvalid: msg`the node is not a variable`,
  BadNotReadable: msg`the node cannot be read`,
  BadNotWritable: msg`the node cannot be written`,
  BadUserAccessDenied: msg`the server denies this user access`,
  BadTypeMismatch: msg`the node has another data type`,
  BadOutOfRange: msg`the value is outside the node's range`,
  BadWaitingForInitialData: msg`the server has no value yet`,
  BadNoCommunication: SOURCE,
  BadCommunicationError: SOURCE,
  BadNotConnected: SOURCE,
  BadSensorFailure: msg`the sensor has failed`,
  BadDeviceFailure: msg`the device behind the server has failed`,
  BadOutOfService: msg`the source of the value is out of service`,
  BadTooManyMonitoredItems: msg`the server cannot monitor any more items`,
  BadTooManySessions: msg`the server cannot take any more clients`,
  BadMethodInvalid: msg`the object has no such method`,
  BadNotExecutable: msg`the method cannot be run now`,
  BadArgumentsMissing: ARGUMENTS,
  BadTooManyArguments: ARGUMENTS,
  BadInvalidArgument: ARGUMENTS,
  BadIdentityTokenRejected: LOGIN,
  BadIdentityTokenInvalid: LOGIN,
  BadCertificateUntrusted: UNTRUSTED,
  BadSecurityChecksFailed: UNTRUSTED,
  BadSessionIdInvalid: msg`the server has ended the session`,
  BadTimeout: msg`the server ran out of time`,
};

/** A status code in words, with the name that the server's manual uses. */
export function explainStatus(name: string): string {
  return Object.hasOwn(MEANINGS, name) ? msg`${MEANINGS[name]} (${name})` : msg`the server reports ${name}`;
}
