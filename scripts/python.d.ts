export function pythonOf(folder: string): string;
export function installPython(folder: string): Promise<string>;
