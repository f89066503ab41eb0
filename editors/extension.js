// @ts-check
// Starts `burg lsp` for .burg files.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
exports.activate = () => {
  const server = { command: workspace.getConfiguration("burg").get("path", "burg"), args: ["lsp"] };
  client = new LanguageClient("burg", server, { documentSelector: [{ language: "burg" }] });
  return client.start();
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = () => client?.stop();
