// Starts `tamp lsp`, and starts it again when its settings change.

import { commands, window, workspace } from "vscode";
import type { ExtensionContext } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
// One restart waits for another, so that there is never a second server.
let restarted: Promise<void> = Promise.resolve();

export function activate(context: ExtensionContext): void {
  const output = window.createOutputChannel("tamp");

  async function start(): Promise<void> {
    const settings = workspace.getConfiguration("tamp");
    const command = settings.get("path", "tamp");
    const args = ["lsp", ...settings.get<string[]>("arguments", [])];
    const documentSelector = ["file", "untitled"].map((scheme) => ({
      scheme,
      language: "tamp",
    }));
    const options = { documentSelector, outputChannel: output };
    client = new LanguageClient("tamp", { command, args }, options);
    try {
      await client.start();
    } catch {
      void window.showErrorMessage(
        `Could not start "${command}". Install tamp, or set tamp.path to its command.`,
      );
    }
  }

  function restart(): void {
    restarted = restarted.then(deactivate).then(start);
  }

  context.subscriptions.push(
    output,
    commands.registerCommand("tamp.restart", restart),
    workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("tamp")) restart();
    }),
  );
  restart();
}

export async function deactivate(): Promise<void> {
  // A server that never started, or has died, cannot be stopped.
  await client?.dispose().catch(() => undefined);
  client = undefined;
}
