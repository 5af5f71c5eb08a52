function tensorfill_call()
% Calls one method. program.py has put the job in the current folder, and reads the reply there.
scratch = pwd();
in_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
loaded = load('job.mat');
job = tensorfill_decoded(loaded.job, in_octave);
T = reshape(tensorfill_read('T', 'double'), job.shape);
Omega = reshape(tensorfill_read('Omega', 'uint8=>uint8') > 0, job.shape);
tensorfill_prepare(job.opts, in_octave);

[fault, message, shape] = deal('', '', []);
tensorfill_write('started', '1', 'char');
try
    [X, seconds] = tensorfill_timed(job.name, T, Omega, job.opts, scratch);
    tensorfill_write('seconds', sprintf('%.9f', seconds), 'char');
    X = tensorfill_numbers(X);
    shape = size(X);
    tensorfill_write('X', X, 'double');
catch failure
    cd(scratch);
    fault = failure.identifier;
    if isempty(fault), fault = 'error'; end
    message = [failure.message, tensorfill_place(failure.stack)];
end
names = {'MATLAB ', 'Octave '};
reply = struct('fault', uint8(fault), 'shape', shape);
reply.program = uint8([names{1 + in_octave}, version()]);
if in_octave
    reply.message = uint8(message);
else
    reply.message = unicode2native(message, 'UTF-8');
end
save('-v6', 'reply.mat', '-struct', 'reply');
end

function [X, seconds] = tensorfill_timed(name, T, Omega, opts, scratch)
folder = getenv('TENSORFILL_FOLDER');
is_listable = ~any(folder == pathsep());
if is_listable, addpath(folder); end  % In case the method moves elsewhere.
cd(folder);
started = tic();
X = feval(name, T, Omega, opts);
seconds = toc(started);
cd(scratch);
if is_listable, rmpath(folder); end  % A helper must not hide a function that we call.
end

function tensorfill_prepare(opts, in_octave)
seed = 0;
if isfield(opts, 'seed'), seed = mod(opts.seed, 2^32); end
threads = str2double(getenv('OMP_NUM_THREADS'));
if in_octave
    crash_dumps_octave_core(false);
    for draw = {@rand, @randn, @rande, @randg, @randp}
        draw{1}('state', seed);
    end
    if threads >= 1
        try, fftw('threads', threads); end  % Not every build has them.
    end
else
    rng(seed);
    if threads >= 1, maxNumCompThreads(threads); end
end
end

function X = tensorfill_numbers(X)
if ~(isnumeric(X) || isobject(X))
    error('tensorfill:result', 'the method returned %s, not an array of real numbers.', class(X));
end
rounding = 1e-9;
if isa(X, 'single'), rounding = 1e-4; end
X = full(double(X));
% Octave's ifft leaves a trace of an imaginary part where MATLAB's leaves none.
if ~isreal(X) && ~all(abs(imag(X(:))) <= rounding * max(abs(real(X(:)))))
    error('tensorfill:result', 'the method returned complex numbers, not real ones.');
end
X = real(X);
end

function text = tensorfill_place(stack)
% The innermost line of the method's own files.
text = '';
folder = getenv('TENSORFILL_FOLDER');
for frame = stack(:)'
    if strncmp(frame.file, [folder, filesep()], numel(folder) + 1) && frame.line > 0
        text = sprintf(' (%s, line %d)', frame.file(numel(folder) + 2:end), frame.line);
        return
    end
end
end

function value = tensorfill_decoded(value, in_octave)
if iscell(value)
    value = cellfun(@(x) tensorfill_decoded(x, in_octave), value, 'UniformOutput', false);
elseif isstruct(value) && isfield(value, 'tensorfill_text')
    bytes = reshape(value.tensorfill_text, 1, []);
    if isempty(bytes)
        value = '';
    elseif in_octave
        value = char(bytes);
    else
        value = native2unicode(bytes, 'UTF-8');
    end
elseif isstruct(value)
    for name = fieldnames(value)'
        value.(name{1}) = tensorfill_decoded(value.(name{1}), in_octave);
    end
end
end

function values = tensorfill_read(name, precision)
file = fopen(name, 'r');
values = fread(file, Inf, precision);
fclose(file);
end

function tensorfill_write(name, values, precision)
file = fopen(name, 'w');
fwrite(file, values, precision);
fclose(file);
end
