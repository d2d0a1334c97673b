module Main (main) where

import System.Environment (getArgs)

run :: Int -> Int
run n = length [s | a <- [1 .. n], b <- [a .. n], let s = cube a + cube b, c <- [a + 1 .. b], cube c < s, d <- [c .. b - 1], s == cube c + cube d]
  where cube x = x * x * x

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
