import { fork } from 'node:child_process';
import type { Network } from 'leyden';
import type { Line } from './protocol.ts';

export interface SignerProcess extends Line {
  /** Resolves once the process has ended. */
  kill(): Promise<void>;
}

/** Starts the signer on a folder that exists, which holds its seed and its records from one start to the next. */
export function forkSigner(folder: string, network: Network): SignerProcess {
  const child = fork(new URL('signer-process.ts', import.meta.url), [folder, network], {
    execArgv: ['--import', 'tsx'],
    serialization: 'advanced',
  });
  const ended = new Promise<void>((resolve) => child.once('exit', () => resolve()));
  return {
    // A request that cannot be sent is answered when the process is seen to have ended.
    send: (request) => void child.send(request, () => {}),
    listen(onReply, onClose) {
      child.on('message', onReply);
      void ended.then(onClose);
    },
    kill() {
      child.kill('SIGKILL');
      return ended;
    },
  };
}
