// With no GPU, discovery names the cause. The probe is shown a made-up /dev and /sys.
import { chmodSync, copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describeWithDrivers, standInEnvironment } from '../support/drivers';
import { locate } from '../support/xe-tools';
import { discover, PROBE, scratchFolders } from './probe';

const newFolder = scratchFolders();
const NOBODY = 65534;

interface RenderNode {
  vendor: string;
  /** The permissions of the device file. Without them, there is only the entry in /sys. */
  mode?: number;
}
const INTEL = { vendor: '0x8086', mode: 0o666 };
const OTHER = { vendor: '0x10de', mode: 0o000 };

function write(path: string, contents: string, mode = 0o644): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
  chmodSync(path, mode);
}

function makeRoot(nodes: RenderNode[]): string {
  const root = newFolder();
  chmodSync(root, 0o755);
  nodes.forEach(({ vendor, mode }, index) => {
    write(join(root, `sys/class/drm/renderD${128 + index}/device/vendor`), `${vendor}\n`);
    if (mode !== undefined) write(join(root, `dev/dri/renderD${128 + index}`), '', mode);
  });
  return root;
}

/** A folder whose empty file hides any library of that name that the machine has. */
function hiding(library: string): string {
  const folder = newFolder();
  write(join(folder, library), '');
  return folder;
}

test.each([
  { nodes: [INTEL], remedy: 'Install the loader' },
  { nodes: [], remedy: 'If this machine has an Intel GPU, install the loader' },
])('no loader: $remedy', ({ nodes, remedy }) => {
  const { problem } = discover({ env: { LD_LIBRARY_PATH: hiding('libze_loader.so.1') } }, makeRoot(nodes));
  expect(problem).toMatch(/^There is no Level Zero loader \(.*libze_loader\.so\.1/);
  expect(problem).toContain(remedy);
});

describeWithDrivers('with a loader', () => {
  /** Intel's driver can be opened, but the one driver that the loader is given finds no device. */
  const withoutDevices = () => standInEnvironment([]);

  test('no driver', () => {
    const LD_LIBRARY_PATH = `${hiding('libze_intel_gpu.so.1')}:${locate('driverLibraries')}`;
    expect(discover({ env: { LD_LIBRARY_PATH } }, makeRoot([INTEL])).problem).toMatch(
      /^There is no Level Zero driver .* Install it: libze-intel-gpu1/,
    );
  });

  test.each([
    { machine: 'without GPUs', nodes: [] },
    { machine: "with another maker's GPU", nodes: [OTHER] },
    { machine: 'that is a container without /dev/dri', nodes: [{ vendor: INTEL.vendor }] },
  ])('no device, on a machine $machine', ({ nodes }) => {
    expect(discover({ env: withoutDevices() }, makeRoot(nodes)).problem).toMatch(/^There is no Intel GPU/);
  });

  test('a GPU that the driver does not offer', () => {
    expect(discover({ env: withoutDevices() }, makeRoot([OTHER, INTEL])).problem).toMatch(
      /does not offer the GPU at .*\/dev\/dri\/renderD129\. Update the driver/,
    );
  });

  test('no permission on the render node', () => {
    const root = makeRoot([OTHER, { ...INTEL, mode: 0o444 }]);
    // Root may open anything, and another user may not reach root's files. So all that the probe needs is copied,
    // with the loader in the place of the driver as well: it need only be a library that opens.
    for (const name of ['libze_loader.so.1', 'libze_intel_gpu.so.1']) {
      copyFileSync(join(locate('driverLibraries'), 'libze_loader.so.1'), join(root, name));
    }
    copyFileSync(PROBE, join(root, 'probe'));

    const { problem } = discover(
      {
        command: [join(root, 'probe')],
        env: { LD_LIBRARY_PATH: root, ZE_ENABLE_ALT_DRIVERS: join(root, 'absent.so') },
        ...(process.getuid?.() === 0 && { uid: NOBODY, gid: NOBODY }),
      },
      root,
    );
    expect(problem).toMatch(/no permission to open .*\/dev\/dri\/renderD129\. Join the group/);
  });
});
