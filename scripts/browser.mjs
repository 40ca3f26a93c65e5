import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { installFromDebian } from './debian.mjs';

const SOFTWARE = ['--use-angle=swiftshader', '--use-webgpu-adapter=swiftshader'];
const HARDWARE = ['--enable-gpu', '--ignore-gpu-blocklist'];

/** On Debian. The compiler is for the TensorFlow binding. */
export function installBrowser() {
  installFromDebian(['chromium', 'libvulkan1', 'g++', 'make']);
}

/** Chromium with WebGL and WebGPU: in software, so that tests repeat, unless `hardware` is wanted and there. */
export async function launchBrowser({ hardware = false } = {}) {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error('Chromium is not on the PATH. Set CHROMIUM to its program.');
  const args = [
    '--enable-unsafe-swiftshader',
    '--enable-unsafe-webgpu',
    '--disable-background-networking',
    ...(hardware ? HARDWARE : SOFTWARE),
  ];
  const browser = await chromium.launch({ executablePath, args, env: { ...process.env, LD_PRELOAD: '' } });
  const hasWebgl = () =>
    new OffscreenCanvas(1, 1).getContext('webgl2', { failIfMajorPerformanceCaveat: true }) !== null;
  if (!hardware || (await (await browser.newPage()).evaluate(hasWebgl))) return browser;
  await browser.close();
  return launchBrowser();
}
